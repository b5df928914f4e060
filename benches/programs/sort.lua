-- A table changed through a parameter: quicksort.
local floor = math.floor

local function sort(a, lo, hi)
  if lo >= hi then return end
  local pivot, i, j = a[floor((lo + hi) / 2)], lo, hi
  while i <= j do
    while a[i] < pivot do i = i + 1 end
    while a[j] > pivot do j = j - 1 end
    if i <= j then
      a[i], a[j] = a[j], a[i]
      i, j = i + 1, j - 1
    end
  end
  sort(a, lo, j)
  sort(a, i, hi)
end

local size = 500000
local numbers, seed = {}, 1
for i = 1, size do
  seed = seed * 16807 % 2147483647
  numbers[i] = seed
end
sort(numbers, 1, size)
local digest = 0
for i = 1, size do
  digest = (digest * 31 + numbers[i]) % 1000000007
end
print(digest)
