-- Compound keys: how often a random walk visits each point of the plane.
-- Lua has no compound keys; a table of tables is its usual way.
local function walk(steps)
  local visits, x, y, seed, most, points = {}, 0, 0, 1, 0, 0
  for _ = 1, steps do
    seed = seed * 16807 % 2147483647
    local way = seed % 4
    if way == 0 then x = x + 1
    elseif way == 1 then x = x - 1
    elseif way == 2 then y = y + 1
    else y = y - 1 end
    local column = visits[x]
    if not column then
      column = {}
      visits[x] = column
    end
    local count = (column[y] or 0) + 1
    if count == 1 then points = points + 1 end
    column[y] = count
    if count > most then most = count end
  end
  print(points .. " " .. most)
end

local size = 4000000
walk(size)
