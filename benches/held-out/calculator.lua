local function tokens_of(line)
  local tokens, i = {}, 1
  while i <= #line do
    local c = line:sub(i, i)
    if c == " " then
      i = i + 1
    elseif c >= "0" and c <= "9" then
      local digits = line:match("^%d+", i)
      tokens[#tokens + 1] = {"number", digits}
      i = i + #digits
    elseif c >= "a" and c <= "z" then
      local letters = line:match("^%l+", i)
      tokens[#tokens + 1] = {"name", letters}
      i = i + #letters
    else
      tokens[#tokens + 1] = {c, c}
      i = i + 1
    end
  end
  tokens[#tokens + 1] = {"end", ""}
  return tokens
end

local function next_kind(parser) return parser.tokens[parser.position][1] end

local function take(parser)
  local token = parser.tokens[parser.position]
  parser.position = parser.position + 1
  return token[1], token[2]
end

local sum

local function factor(parser)
  local kind, spelling = take(parser)
  if kind == "number" then return {kind = kind, value = tonumber(spelling)} end
  if kind == "name" then return {kind = kind, name = spelling} end
  assert(kind == "(")
  local tree = sum(parser)
  assert(take(parser) == ")")
  return tree
end

local function product(parser)
  local tree = factor(parser)
  while next_kind(parser) == "*" do
    local kind = take(parser)
    tree = {kind = kind, left = tree, right = factor(parser)}
  end
  return tree
end

local adding = {["+"] = true, ["-"] = true}

function sum(parser)
  local tree = product(parser)
  while adding[next_kind(parser)] do
    local kind = take(parser)
    tree = {kind = kind, left = tree, right = product(parser)}
  end
  return tree
end

local function value(tree, variables)
  local kind = tree.kind
  if kind == "number" then return tree.value end
  if kind == "name" then return variables[tree.name] end
  local a, b = value(tree.left, variables), value(tree.right, variables)
  if kind == "+" then return (a + b) % 10007 end
  if kind == "-" then return (a - b) % 10007 end
  return a * b % 10007
end

local seed, names, operators = 11, {"width", "height", "rate"}, {"+", "-", "*"}

local function invent(depth)
  seed = seed * 16807 % 2147483647
  if depth == 0 and seed % 2 == 0 then return tostring(seed % 1000) end
  if depth == 0 then return names[1 + seed % #names] end
  local operator = operators[1 + seed % 3]
  local left = invent(depth - 1)
  local formula = left .. " " .. operator .. " " .. invent(depth - 1)
  if depth % 2 == 0 then formula = "(" .. formula .. ")" end
  return formula
end

local variables = {width = 3, height = 4, rate = 5}
local count, total = 0, 0
for n = 1, 3500 do
  local parser = {tokens = tokens_of(invent(5)), position = 1}
  local tree = sum(parser)
  count = count + #parser.tokens
  for _, name in ipairs(names) do
    variables[name] = value(tree, variables)
    total = total + variables[name]
  end
end
print(count .. " " .. total)
