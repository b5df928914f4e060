-- Trees: grow a binary search tree, then walk it. Nodes are numbered, and 0 is no node.
local value, left, right

local function add(x, node)
  if node == 0 then
    node = #value + 1
    value[node], left[node], right[node] = x, 0, 0
  elseif x < value[node] then
    left[node] = add(x, left[node])
  else
    right[node] = add(x, right[node])
  end
  return node
end

local function path_length(node, depth)
  if node == 0 then return 0 end
  return depth + path_length(left[node], depth + 1) + path_length(right[node], depth + 1)
end

local size = 20000
local seed, total = 1, 0
for _ = 1, 18 do
  value, left, right = {}, {}, {}
  local top = 0
  for _ = 1, size do
    seed = seed * 16807 % 2147483647
    top = add(seed, top)
  end
  total = total + path_length(top, 1)
end
print(total)
