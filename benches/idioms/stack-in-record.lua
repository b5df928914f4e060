local function push(x, machine) local stack = machine.stack; stack[#stack + 1] = x end
local function pop(machine)
  local stack = machine.stack
  local x = stack[#stack]
  stack[#stack] = nil
  return x
end
local machine, s = {stack = {}, name = "m"}, 0
for i = 1, 500000 do
  push(i, machine)
  push(2, machine)
  s = s + pop(machine) * pop(machine)
end
print(s)
