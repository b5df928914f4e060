local function new_cache(capacity)
  local anchor = {}
  anchor.older, anchor.newer = anchor, anchor
  return {capacity = capacity, entries = {}, anchor = anchor, size = 0, hits = 0, dropped = 0}
end

local function unlink(entry)
  local older, newer = entry.older, entry.newer
  older.newer = newer
  newer.older = older
end

local function link(entry, anchor)
  local newest = anchor.older
  entry.older, entry.newer = newest, anchor
  newest.newer = entry
  anchor.older = entry
end

local function rendered(path) return "<h1>" .. path:upper() .. "</h1>" end

local function fetch(path, cache)
  local entry = cache.entries[path]
  if entry then
    cache.hits = cache.hits + 1
    unlink(entry)
  else
    if cache.size >= cache.capacity then
      local oldest = cache.anchor.newer
      unlink(oldest)
      cache.entries[oldest.path] = nil
      cache.dropped = cache.dropped + 1
    else
      cache.size = cache.size + 1
    end
    entry = {older = false, newer = false, path = path, page = rendered(path)}
    cache.entries[path] = entry
  end
  link(entry, cache.anchor)
  return entry.page
end

local function path_for(number)
  if number % 5 > 0 then return "/news/" .. number % 499 end
  return "/archive/" .. number % 19997
end

for _, capacity in ipairs({100, 500, 2500}) do
  local cache = new_cache(capacity)
  local seed, sent = 3, 0
  for request = 1, 100000 do
    seed = seed * 48271 % 2147483647
    sent = sent + #fetch(path_for(seed), cache)
  end
  print(string.format("%d %d %d %d", capacity, cache.hits, cache.dropped, sent))
end
