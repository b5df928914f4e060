local function new_world(width, height, seed)
  local cells = {}
  for y = 1, height do
    local row = {}
    for x = 1, width do
      seed = seed * 16807 % 2147483647
      row[x] = seed % 3 == 0 and 1 or 0
    end
    cells[y] = row
  end
  return {width = width, height = height, cells = cells, age = 0}
end

local function wrapped(n, size) return 1 + (n - 1) % size end

local function neighbours(world, x, y)
  local count = 0
  for dy = -1, 1 do
    local row = world.cells[wrapped(y + dy, world.height)]
    for dx = -1, 1 do
      if dx ~= 0 or dy ~= 0 then count = count + row[wrapped(x + dx, world.width)] end
    end
  end
  return count
end

local function advance(world)
  local cells = {}
  for y = 1, world.height do
    local row = {}
    for x = 1, world.width do
      local around = neighbours(world, x, y)
      if around == 3 then
        row[x] = 1
      elseif around == 2 then
        row[x] = world.cells[y][x]
      else
        row[x] = 0
      end
    end
    cells[y] = row
  end
  world.cells = cells
  world.age = world.age + 1
end

local function population(world)
  local alive = 0
  for _, row in ipairs(world.cells) do
    for x = 1, #row do alive = alive + row[x] end
  end
  return alive
end

local function picture(row)
  local line = {}
  for x, cell in ipairs(row) do line[x] = cell == 1 and "#" or "." end
  return table.concat(line)
end

local world = new_world(64, 48, 2024)
for _ = 1, 4 do
  for _ = 1, 45 do advance(world) end
  print(world.age .. " " .. population(world))
end
for y = 1, 3 do print(picture(world.cells[y])) end
