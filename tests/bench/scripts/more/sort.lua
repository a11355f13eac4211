-- Swaps in an array, and a comparison passed as a function: quicksort.
local function sort(items, low, high, before)
    if low >= high then return end
    local pivot, i, j = items[(low + high) // 2], low, high
    while i <= j do
        while before(items[i], pivot) do i = i + 1 end
        while before(pivot, items[j]) do j = j - 1 end
        if i <= j then
            items[i], items[j] = items[j], items[i]
            i, j = i + 1, j - 1
        end
    end
    sort(items, low, j, before)
    sort(items, i, high, before)
end

local seed, total = 1, 0
for _ = 1, 8 do
    local items = {}
    for i = 1, 30000 do
        seed = seed * 16807 % 2147483647
        items[i] = seed
    end
    sort(items, 1, #items, function(a, b) return a < b end)
    total = total + items[1001]
end
print(total)
