local function box_of(r, c) return 3 * ((r - 1) // 3) + (c - 1) // 3 + 1 end

local function place(digit, r, c, board)
  board.grid[r][c] = digit
  board.rows[r][digit] = true
  board.columns[c][digit] = true
  board.boxes[box_of(r, c)][digit] = true
end

local function lift(digit, r, c, board)
  board.grid[r][c] = 0
  board.rows[r][digit] = false
  board.columns[c][digit] = false
  board.boxes[box_of(r, c)][digit] = false
end

local function board_from(puzzle)
  local board = {grid = {}, rows = {}, columns = {}, boxes = {}, tries = 0}
  for i = 1, 9 do board.grid[i], board.rows[i], board.columns[i], board.boxes[i] = {}, {}, {}, {} end
  for r = 1, 9 do
    for c = 1, 9 do
      local i = 9 * (r - 1) + c
      local mark = puzzle:sub(i, i)
      if mark == "." then board.grid[r][c] = 0 else place(tonumber(mark), r, c, board) end
    end
  end
  return board
end

local function candidates(board, r, c)
  local row, column, box = board.rows[r], board.columns[c], board.boxes[box_of(r, c)]
  local free = {}
  for digit = 1, 9 do
    if not (row[digit] or column[digit] or box[digit]) then free[#free + 1] = digit end
  end
  return free
end

local function solve(board)
  local fewest, choices, best_r, best_c = 10, nil, nil, nil
  for r = 1, 9 do
    for c = 1, 9 do
      if fewest > 1 and board.grid[r][c] == 0 then
        local free = candidates(board, r, c)
        if #free < fewest then fewest, choices, best_r, best_c = #free, free, r, c end
      end
    end
  end
  if fewest == 10 then return true end
  for _, digit in ipairs(choices) do
    board.tries = board.tries + 1
    place(digit, best_r, best_c, board)
    if solve(board) then return true end
    lift(digit, best_r, best_c, board)
  end
  return false
end

local puzzles = {
  "53..7....6..195....98....6.8...6...34..8.3..17...2...6.6....28....419..5....8..79",
  "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4..",
  "8..........75....9.3....18..6...1.5...9.4.......75......2.7...4.....361.......8..",
  "..4....9..1...58..86....1...3...1.....754.......7...5...2.9..7......63..........8",
}
for _, puzzle in ipairs(puzzles) do
  local board = board_from(puzzle)
  local outcome = solve(board) and "solved" or "stuck"
  local lines = {}
  for r = 1, 9 do lines[r] = table.concat(board.grid[r]) end
  print(outcome .. " " .. board.tries .. " " .. table.concat(lines))
end
