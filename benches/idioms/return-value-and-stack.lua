local function pop(stack)
  local top = stack[#stack]
  stack[#stack] = nil
  return top
end
local stack, s = {}, 0
for i = 1, 500000 do stack[i] = i end
while #stack > 0 do s = s + pop(stack) end
print(s)
