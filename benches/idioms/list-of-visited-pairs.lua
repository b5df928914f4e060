local visited, count, seed, x, y = {}, 0, 1, 0, 0
for i = 1, 400000 do
  seed = seed * 16807 % 2147483647
  x, y = x + seed % 3 - 1, y + seed % 5 - 2
  local column = visited[x]
  if not column then column = {}; visited[x] = column end
  if not column[y] then column[y], count = true, count + 1 end
end
print(count)
