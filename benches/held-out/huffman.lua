local function sample_from(length, seed)
  local words = {}
  for word in ("the quick brown fox jumps over a lazy dog and then it sleeps in its den, 42 times."):gmatch("%S+") do
    words[#words + 1] = word
  end
  local parts, size = {}, 0
  while size < length do
    seed = seed * 16807 % 2147483647
    local word = words[1 + seed % #words]
    parts[#parts + 1] = word
    size = size + #word + 1
  end
  return table.concat(parts, " ") .. " "
end

local function frequencies(message)
  local counts = {}
  for i = 1, #message do
    local c = message:byte(i)
    counts[c] = (counts[c] or 0) + 1
  end
  return counts
end

local function take(waiting)
  local least = 1
  for i = 2, #waiting do
    if waiting[i].weight < waiting[least].weight then least = i end
  end
  return table.remove(waiting, least)
end

local function tree_for(counts)
  local waiting = {}
  for c = 0, 255 do
    if counts[c] then waiting[#waiting + 1] = {weight = counts[c], symbol = string.char(c)} end
  end
  while #waiting > 1 do
    local left = take(waiting)
    local right = take(waiting)
    waiting[#waiting + 1] = {weight = left.weight + right.weight, left = left, right = right}
  end
  return waiting[1]
end

local function collect(codes, node, prefix)
  if node.symbol then
    codes[node.symbol:byte()] = prefix
  else
    collect(codes, node.left, prefix .. "0")
    collect(codes, node.right, prefix .. "1")
  end
end

local function encoded(message, codes)
  local bits = {}
  for i = 1, #message do bits[i] = codes[message:byte(i)] end
  return table.concat(bits)
end

local function decoded(bits, tree)
  local byte, zero = string.byte, string.byte("0")
  local message, node = {}, tree
  for i = 1, #bits do
    if byte(bits, i) == zero then node = node.left else node = node.right end
    if node.symbol then
      message[#message + 1] = node.symbol
      node = tree
    end
  end
  return table.concat(message)
end

for seed = 1, 12 do
  local message = sample_from(50000, seed)
  local tree = tree_for(frequencies(message))
  local codes = {}
  collect(codes, tree, "")
  local bits = encoded(message, codes)
  assert(decoded(bits, tree) == message)
  print(#message .. " " .. #bits .. " " .. bits:sub(1, 24))
end
