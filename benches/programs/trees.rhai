// Trees: grow a binary search tree, then walk it. Nodes are numbered, and 0 is no node.
fn add(x, node) {
    if node == 0 {
        this.value.push(x);
        this.left.push(0);
        this.right.push(0);
        return this.value.len() - 1;
    }
    if x < this.value[node] {
        let child = this.add(x, this.left[node]);
        this.left[node] = child;
    } else {
        let child = this.add(x, this.right[node]);
        this.right[node] = child;
    }
    node
}

fn path_length(node, depth) {
    if node == 0 { return 0; }
    let on_left = this.path_length(this.left[node], depth + 1);
    let on_right = this.path_length(this.right[node], depth + 1);
    depth + on_left + on_right
}

let size = 20000;
let seed = 1;
let total = 0;
for repeat in 0..18 {
    let tree = #{ value: [0], left: [0], right: [0] };
    let top = 0;
    for i in 0..size {
        seed = seed * 16807 % 2147483647;
        top = tree.add(seed, top);
    }
    total += tree.path_length(top, 1);
}
print(total);
