-- Backtracking on shared tables: all ways to place queens that do not attack each other.
local size = 11
local file, rising, falling = {}, {}, {}
local solutions = 0

local function fill_row(row)
  if row > size then
    solutions = solutions + 1
    return
  end
  for c = 1, size do
    if not (file[c] or rising[row + c] or falling[row - c + size]) then
      file[c], rising[row + c], falling[row - c + size] = true, true, true
      fill_row(row + 1)
      file[c], rising[row + c], falling[row - c + size] = false, false, false
    end
  end
end

for i = 1, 2 * size do
  file[i], rising[i], falling[i] = false, false, false
end
for _ = 1, 7 do fill_row(1) end
print(solutions)
