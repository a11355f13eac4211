-- An array used as a stack: flood fills of a grid.
local function fill(size, wall)
    local grid = {}
    for i = 1, size * size do grid[i] = (i - 1) % wall == wall - 1 end
    local pending, filled = { 0 }, 0
    while #pending > 0 do
        local at = pending[#pending]
        pending[#pending] = nil
        if at >= 0 and at < size * size and not grid[at + 1] then
            grid[at + 1] = true
            filled = filled + 1
            pending[#pending + 1] = at - 1
            pending[#pending + 1] = at + 1
            pending[#pending + 1] = at - size
            pending[#pending + 1] = at + size
        end
    end
    return filled
end

local total = 0
for round = 0, 39 do total = total + fill(101, 7 + round) end
print(total)
