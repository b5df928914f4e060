-- Tables keyed by texts: split lines into words and count them.
local letters = "abcdefghijklmnop"
local lines, seed = {}, 1
for n = 1, 2000 do
  local line = ""
  for w = 1, 12 do
    for _ = 1, 2 + w % 3 do
      seed = seed * 16807 % 2147483647
      local at = 1 + seed % 16
      line = line .. letters:sub(at, at)
    end
    line = line .. " "
  end
  lines[n] = line
end

local size = 100
local count = {}
for _ = 1, size do
  for _, line in ipairs(lines) do
    for word in line:gmatch("%S+") do
      count[word] = (count[word] or 0) + 1
    end
  end
end

local distinct, best, most = 0, "", 0
for word, n in pairs(count) do
  distinct = distinct + 1
  if n > most or (n == most and word < best) then best, most = word, n end
end
print(distinct .. " " .. best .. " " .. most)
