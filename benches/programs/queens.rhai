// Backtracking on shared tables: all ways to place queens that do not attack each other.
// A function sees no outer variables, so the board is `this`.
fn fill_row(row, size) {
    if row > size {
        this.solutions += 1;
        return;
    }
    for c in 1..=size {
        if this.file[c] || this.rising[row + c] || this.falling[row - c + size] { continue; }
        this.file[c] = true;
        this.rising[row + c] = true;
        this.falling[row - c + size] = true;
        this.fill_row(row + 1, size);
        this.file[c] = false;
        this.rising[row + c] = false;
        this.falling[row - c + size] = false;
    }
}

let size = 11;
let free = [];
free.pad(2 * size + 1, false);
let board = #{ file: free, rising: free, falling: free, solutions: 0 };
for repeat in 0..7 { board.fill_row(1, size); }
print(board.solutions);
