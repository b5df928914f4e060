-- Integer loops: the sum of the greatest common divisors of all pairs.
local size = 1800
local total = 0
for i = 1, size do
  for j = 1, size do
    local a, b = i, j
    while b > 0 do
      a, b = b, a % b
    end
    total = total + a
  end
end
print(total)
