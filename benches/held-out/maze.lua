local directions = {{-1, 0}, {0, -1}, {0, 1}, {1, 0}}

local function maze_from(size, seed)
  local maze = {}
  for x = 1, size do
    local column = {}
    for y = 1, size do column[y] = "#" end
    maze[x] = column
  end
  maze[2][2] = " "
  local stack = {{2, 2}}
  while #stack > 0 do
    local top = stack[#stack]
    local x, y = top[1], top[2]
    local options = {}
    for _, direction in ipairs(directions) do
      local nx, ny = x + 2 * direction[1], y + 2 * direction[2]
      if 1 < nx and nx < size and 1 < ny and ny < size and maze[nx][ny] == "#" then
        options[#options + 1] = direction
      end
    end
    if #options == 0 then
      stack[#stack] = nil
    else
      seed = seed * 16807 % 2147483647
      local direction = options[1 + seed % #options]
      local dx, dy = direction[1], direction[2]
      maze[x + dx][y + dy], maze[x + 2 * dx][y + 2 * dy] = " ", " "
      stack[#stack + 1] = {x + 2 * dx, y + 2 * dy}
    end
  end
  return maze
end

local function route(maze, start, goal)
  local came_from = {}
  for x = 1, #maze do came_from[x] = {} end
  came_from[start[1]][start[2]] = start
  local queue, head, here = {start}, 1, nil
  while head <= #queue do
    here = queue[head]
    head = head + 1
    local x, y = here[1], here[2]
    if x == goal[1] and y == goal[2] then break end
    for _, direction in ipairs(directions) do
      local nx, ny = x + direction[1], y + direction[2]
      if maze[nx][ny] == " " and not came_from[nx][ny] then
        came_from[nx][ny] = here
        queue[#queue + 1] = {nx, ny}
      end
    end
  end
  local path = {goal}
  while here ~= start do
    here = came_from[here[1]][here[2]]
    path[#path + 1] = here
  end
  for i = 1, #path // 2 do path[i], path[#path + 1 - i] = path[#path + 1 - i], path[i] end
  return path
end

local size = 251
for seed = 1, 4 do
  local maze = maze_from(size, seed)
  for _, goal in ipairs({{2, size - 1}, {size - 1, 2}, {size - 1, size - 1}}) do
    local path = route(maze, {2, 2}, goal)
    local middle = path[(#path + 1) // 2]
    print(string.format("%d steps, by way of %d %d", #path, middle[1], middle[2]))
  end
end
