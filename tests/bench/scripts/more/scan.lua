-- A text read a character at a time: a tokeniser with keywords.
local function scan(text)
    local score, word = 0, ""
    for i = 1, #text do
        local c = string.sub(text, i, i)
        if c == " " or c == ";" then
            if word == "while" or word == "return" then score = score + 100 else score = score + #word end
            word = ""
        elseif string.byte(text, i) < 58 then
            score = score + string.byte(text, i)
        else
            word = word .. c
        end
    end
    return score
end

local text, total = "", 0
for i = 0, 199 do text = text .. "while count" .. tostring(i) .. " return whale + 1;" end
for _ = 1, 250 do total = total + scan(text) end
print(total)
