-- Small functions of mixed arithmetic: the spectral norm.
local function entry(i, j) return 1.0 / ((i + j) * (i + j + 1) * 0.5 + i + 1) end

local function times(u, n, transposed)
    local v = {}
    for i = 0, n - 1 do
        local sum = 0.0
        for j = 0, n - 1 do
            if transposed then sum = sum + entry(j, i) * u[j + 1] else sum = sum + entry(i, j) * u[j + 1] end
        end
        v[i + 1] = sum
    end
    return v
end

local u = {}
for i = 1, 400 do u[i] = 1.0 end
for _ = 1, 8 do u = times(times(u, 400, false), 400, true) end
print(math.floor(u[1] * 1000.0))
