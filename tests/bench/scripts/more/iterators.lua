-- Loops over iterators that the program defines.
local function upto(limit)
    local i = 0
    return function()
        i = i + 1
        if i <= limit then return i end
    end
end

local total = 0
for _ = 1, 2000 do
    for x in upto(2000) do total = total + x % 7 end
end
print(total)
