-- Backtracking over arrays of booleans: ten queens.
local function place(row, n, columns, rising, falling)
    if row == n then return 1 end
    local found = 0
    for c = 1, n do
        if not columns[c] and not rising[row + c] and not falling[row - c + n + 1] then
            columns[c], rising[row + c], falling[row - c + n + 1] = true, true, true
            found = found + place(row + 1, n, columns, rising, falling)
            columns[c], rising[row + c], falling[row - c + n + 1] = false, false, false
        end
    end
    return found
end

local function flags(count)
    local all = {}
    for i = 1, count do all[i] = false end
    return all
end

local total = 0
for _ = 1, 12 do total = total + place(0, 10, flags(10), flags(20), flags(20)) end
print(total)
