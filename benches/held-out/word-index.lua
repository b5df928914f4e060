local syllables = {"ka", "lo", "mi", "ren", "sa", "tu", "vel", "or", "ni", "pa"}
local seed = 5

local function draw(n)
  seed = seed * 16807 % 2147483647
  return 1 + seed % n
end

local function invent(length)
  local words = {}
  for i = 1, length do
    local word = ""
    for _ = 1, draw(3) do word = word .. syllables[draw(#syllables)] end
    if i == 1 then word = word:sub(1, 1):upper() .. word:sub(2) end
    words[i] = word
  end
  return table.concat(words, " ") .. "."
end

local function terms_of(line)
  local terms = {}
  for term in line:lower():gmatch("[^ .]+") do terms[#terms + 1] = term end
  return terms
end

local function file(document, index)
  local id = document.id
  for _, term in ipairs(terms_of(document.body)) do
    local counts = index[term]
    if not counts then
      counts = {}
      index[term] = counts
    end
    counts[id] = (counts[id] or 0) + 1
  end
end

local function in_all(id, terms, index)
  for _, term in ipairs(terms) do
    if not index[term][id] then return false end
  end
  return true
end

local function better(a, b)
  if a.score ~= b.score then return a.score > b.score end
  return a.id < b.id
end

local function search(index, query)
  local terms = terms_of(query)
  for _, term in ipairs(terms) do
    if not index[term] then return {} end
  end
  local hits = {}
  for id in pairs(index[terms[1]]) do
    if in_all(id, terms, index) then
      local score = 0
      for _, term in ipairs(terms) do score = score + index[term][id] end
      hits[#hits + 1] = {id = id, score = score}
    end
  end
  table.sort(hits, better)
  return hits
end

local documents, index = {}, {}
for id = 1, 2000 do
  local body = ""
  for _ = 1, 6 do body = body .. invent(12) .. " " end
  documents[id] = {id = id, title = "Note " .. id, body = body}
end
for _, document in ipairs(documents) do file(document, index) end

local size, found, check = 0, 0, 0
for _ = 1, 400 do
  local ranked = search(index, invent(2))
  found = found + #ranked
  for i = 1, math.min(3, #ranked) do check = check + ranked[i].id + #documents[ranked[i].id].title end
end
for _ in pairs(index) do size = size + 1 end
print(size .. " " .. found .. " " .. check)
