-- Maps with sparse integer keys: inserting, finding, removing and going through them.
local seed, total = 1, 0
for _ = 1, 20 do
    local seen = {}
    for i = 0, 49999 do
        seed = seed * 16807 % 2147483647
        local key = seed % 20011 * 977 + 100000
        if seen[key] == nil then
            seen[key] = i
        elseif i % 3 == 0 then
            seen[key] = nil
        else
            seen[key] = seen[key] + 1
        end
    end
    for key, value in pairs(seen) do total = total + key % 7 + value end
end
print(total)
