local function added(items, x, y)
  items[#items + 1] = x + y
  return items
end
local cart = {items = {}}
for i = 1, 500000 do cart.items = added(cart.items, i, 1) end
print(#cart.items)
