local sqrt, floor = math.sqrt, math.floor

local function plus(a, b) return {a[1] + b[1], a[2] + b[2], a[3] + b[3]} end
local function minus(a, b) return {a[1] - b[1], a[2] - b[2], a[3] - b[3]} end
local function dot(a, b) return a[1] * b[1] + a[2] * b[2] + a[3] * b[3] end
local function times(k, v) return {k * v[1], k * v[2], k * v[3]} end
local function unit(v) return times(1 / sqrt(dot(v, v)), v) end

local function sphere(x, y, z, size, shine)
  return {centre = {x + 0.0, y + 0.0, z + 0.0}, radius = size + 0.0, shine = shine}
end

local function distance(ball, origin, direction)
  local offset = minus(ball.centre, origin)
  local along = dot(offset, direction)
  local square = along * along - dot(offset, offset) + ball.radius * ball.radius
  if square < 0 then return -1 end
  return along - sqrt(square)
end

local function shadowed(scene, point, light)
  for _, ball in ipairs(scene.balls) do
    if distance(ball, point, light) > 0.001 then return true end
  end
  return false
end

local function brightness(scene, origin, direction, depth)
  local nearest, hit = 1e9, nil
  for _, ball in ipairs(scene.balls) do
    local d = distance(ball, origin, direction)
    if 0.001 < d and d < nearest then nearest, hit = d, ball end
  end
  if not hit then return 0.1 end
  local point = plus(origin, times(nearest, direction))
  local normal = unit(minus(point, hit.centre))
  local light = unit(minus(scene.lamp, point))
  local shade = 0.05
  if dot(normal, light) > 0 and not shadowed(scene, point, light) then
    shade = shade + 0.9 * dot(normal, light)
  end
  if depth == 0 then return shade end
  local bounce = minus(direction, times(2 * dot(direction, normal), normal))
  return (1 - hit.shine) * shade + hit.shine * brightness(scene, point, bounce, depth - 1)
end

local balls = {sphere(0, -1001, 5, 1000, 0.25)}
for i = 1, 6 do balls[i + 1] = sphere(1.5 * i - 5.25, 0, 5 + i % 3, 0.75, 0.5) end
local scene = {balls = balls, lamp = {5.0, 8.0, 0.0}}

local width, height, total = 240, 180, 0
for row = 1, height do
  local line = {}
  for column = 1, width do
    local direction = unit({(column - width / 2) / height, (height / 2 - row) / height, 1.0})
    local grey = floor(255 * brightness(scene, {0.0, 0.5, 0.0}, direction, 3))
    total = total + grey
    if column % 4 == 0 then line[#line + 1] = (".:-=+*#%"):sub(1 + grey // 32, 1 + grey // 32) end
  end
  if row % 18 == 0 then print(table.concat(line)) end
end
print(total)
