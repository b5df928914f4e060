local paid = 0
for loan = 1, 3000 do
  local balance = (100000 + loan) * 100
  for month = 1, 240 do
    local interest = (balance * 45 + 6000) // 12000
    balance, paid = balance + interest - 60000, paid + interest
  end
end
print(paid)
