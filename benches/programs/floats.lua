-- Approximate numbers: the steps taken to draw the Mandelbrot set.
local function escape(cx, cy)
  local x, y, steps = 0.0, 0.0, 0
  while steps < 100 and x * x + y * y <= 4 do
    x, y = x * x - y * y + cx, 2 * x * y + cy
    steps = steps + 1
  end
  return steps
end

local size = 500
local pixel = 2.5 / size
local total = 0
for row = 1, size do
  for column = 1, size do
    total = total + escape(column * pixel - 2, row * pixel - 1.25)
  end
end
print(total)
