-- Building and scanning texts: the look-and-say sequence.
local sub, concat = string.sub, table.concat

local function described(s)
  local parts, n, last, run = {}, 0, sub(s, 1, 1), 0
  for i = 1, #s do
    local c = sub(s, i, i)
    if c ~= last then
      n = n + 1
      parts[n] = run .. last
      last, run = c, 0
    end
    run = run + 1
  end
  parts[n + 1] = run .. last
  return concat(parts)
end

local size = 40
local total, s = 0, ""
for start in ("123456789"):gmatch(".") do
  s = start
  for _ = 1, size do s = described(s) end
  total = total + #s
end
print(total .. " " .. sub(s, 1, 20))
