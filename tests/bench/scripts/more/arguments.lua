-- Calls with several results, any number of arguments, and optional ones.
local function divide(a, b) return a // b, a % b end

local function sum(...)
    local all, total = { ... }, 0
    for i = 1, #all do total = total + all[i] end
    return total
end

local function scale(x, factor) return x * (factor or 2) end

local total = 0
for i = 0, 699999 do
    local quotient, rest = divide(i, 7)
    total = (total + sum(quotient, rest, scale(rest))) % 1000003
end
print(total)
