local function add(tree, key)
  if not tree then return {key = key, count = 1, left = false, right = false} end
  if key < tree.key then
    tree.left = add(tree.left, key)
  elseif key > tree.key then
    tree.right = add(tree.right, key)
  else
    tree.count = tree.count + 1
  end
  return tree
end

local function holds(tree, key)
  while tree do
    if key == tree.key then return true end
    if key < tree.key then tree = tree.left else tree = tree.right end
  end
  return false
end

local function least(tree)
  while tree.left do tree = tree.left end
  return tree.key, tree.count
end

local function without(tree, key)
  if not tree then return tree end
  if key < tree.key then
    tree.left = without(tree.left, key)
  elseif key > tree.key then
    tree.right = without(tree.right, key)
  elseif not tree.left then
    return tree.right
  elseif not tree.right then
    return tree.left
  else
    tree.key, tree.count = least(tree.right)
    tree.right = without(tree.right, tree.key)
  end
  return tree
end

local function height(tree)
  if not tree then return 0 end
  return 1 + math.max(height(tree.left), height(tree.right))
end

local function visit(tree, body)
  if tree then
    visit(tree.left, body)
    body(tree)
    visit(tree.right, body)
  end
end

local tree, seed, found = false, 99, 0
for stage = 1, 3 do
  for step = 1, 70000 do
    seed = seed * 48271 % 2147483647
    local key = seed % 30011
    if step % 5 < 2 then
      tree = add(tree, key)
    elseif step % 5 == 2 then
      tree = without(tree, key)
    elseif holds(tree, key) then
      found = found + 1
    end
  end
  local size, digest = 0, 0
  visit(tree, function(node)
    size = size + 1
    digest = (digest * 31 + node.key * node.count) % 1000003
  end)
  print(string.format("%d %d %d %d", size, height(tree), found, digest))
end
