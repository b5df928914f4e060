-- Dense tables: the sieve of Eratosthenes.
local function prime_count(n)
  local prime = {}
  for i = 1, n do prime[i] = true end
  local count = 0
  for i = 2, n do
    if prime[i] then
      count = count + 1
      for multiple = i * i, n, i do prime[multiple] = false end
    end
  end
  return count
end

local size = 500000
local total = 0
for extra = 1, 20 do
  total = total + prime_count(size + extra)
end
print(total)
