local seed = 7
local function draw(n)
  seed = seed * 16807 % 2147483647
  return 1 + seed % n
end

-- Amounts are in cents.
local function new_account(owner, branch)
  return {owner = owner, branch = branch, balance = 10000, overdraft = 5000, history = {}}
end

local function covers(account, amount) return account.balance + account.overdraft >= amount end

local function book(amount, account, reason)
  account.balance = account.balance + amount
  local history = account.history
  history[#history + 1] = {reason, amount}
end

local function settle(account)
  if account.balance > 0 then
    book((account.balance * 25 + 5000) // 10000, account, "interest")
  else
    book(-250, account, "fee")
  end
  account.history = {}
end

local function turnover(account)
  local total = 0
  for _, entry in ipairs(account.history) do
    if entry[1] ~= "transfer" then total = total + math.abs(entry[2]) end
  end
  return total
end

local size, refused = 2000, 0
local branches = {"Centre", "Harbour", "North", "Station", "University"}
local accounts, business = {}, {}
for _, branch in ipairs(branches) do business[branch] = 0 end
for number = 1, size do
  accounts[number] = new_account("customer " .. number, branches[draw(#branches)])
end

for month = 1, 12 do
  for transaction = 1, 25000 do
    local account = accounts[draw(size)]
    local amount = draw(20000)
    local kind = draw(10)
    if kind <= 4 then
      book(amount, account, "deposit")
    elseif not covers(account, amount) then
      refused = refused + 1
    elseif kind <= 8 then
      book(-amount, account, "withdrawal")
    else
      local other = accounts[draw(size)]
      book(-amount, account, "transfer")
      book(amount, other, "transfer")
    end
  end
  for _, account in ipairs(accounts) do
    business[account.branch] = business[account.branch] + turnover(account)
    settle(account)
  end
end

for _, branch in ipairs(branches) do
  local held = 0
  for _, account in ipairs(accounts) do
    if account.branch == branch then held = held + account.balance end
  end
  print(string.format("%s %.2f %.2f", branch, held / 100, business[branch] / 100))
end
print(refused .. " refused")
