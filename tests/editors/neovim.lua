-- Usage, from the repository's root and with graft on PATH: nvim --clean -l tests/editors/neovim.lua
-- Writes a program in each language, key by key, in a second Neovim that is set up as docs/editors.md says.

-- `start` ends in a member's first letters, to be completed to `member`. `rest` has `typo` for `meant`.
local PROGRAMS = {
  {
    language = "behl",
    file = "src/main.behl",
    start = 'const greeting = import("./greeting");\nlet name="Zoë 🌱";\nprint( greeting.gr',
    member = "greet",
    rest = "(name),nmae );",
    typo = "nmae",
    meant = "name",
    declared_in = "src/greeting.behl",
    renamed = "welcome",
    formatted = "print(greeting.welcome(name), name);",
    prints = "Hello, Zoë 🌱!",
  },
  {
    language = "melon",
    file = "main.ms",
    start = 'let greeting = import("greeting");\nlet name="Zoë";\nio.print( "🌱"..greeting.gr',
    member = "greet",
    rest = "(name)..nmae );",
    typo = "nmae",
    meant = "name",
    declared_in = "greeting.ms",
    renamed = "welcome",
    formatted = 'io.print("🌱" .. greeting.welcome(name) .. name);',
    prints = "🌱Hello, Zoë!Zoë",
  },
  {
    language = "teascript",
    file = "src/main.tea",
    start = 'import "greeting" as greeting\nconst name="Zoë"\nprint( "🌱"+greeting.gr',
    member = "greet",
    rest = "(name)+nmae )",
    typo = "nmae",
    meant = "name",
    declared_in = "src/greeting.tea",
    renamed = "welcome",
    formatted = 'print("🌱" + greeting.welcome(name) + name)',
    prints = "🌱Hello, Zoë!Zoë",
  },
  {
    language = "blend65",
    file = "src/main.blend",
    start = "module Main;\nimport { printLine } from c64.text;\nimport { GREETING } from greeting;\n"
      .. "export function main():void{\nprintLine( @GREE",
    member = "GREETING",
    rest = " );\nprintLien(@GREETING);\n}",
    typo = "printLien",
    meant = "printLine",
    declared_in = "src/greeting.blend",
    renamed = "WELCOME",
    formatted = "  printLine(@WELCOME);",
  },
  {
    language = "blech",
    file = "src/main.blc",
    start = 'import counter "counter"\n@[EntryPoint]\nactivity Main()\nvar total:int32\n'
      .. "when total>3 abort\nrun counter.Co",
    member = "Count",
    rest = "( 2 )( totla )\nend\nend",
    typo = "totla",
    meant = "total",
    declared_in = "src/counter.blc",
    renamed = "Tally",
    formatted = "        run counter.Tally(2)(total)",
  },
}

local work = vim.fn.tempname()
vim.fn.mkdir(work, "p")
vim.env.GRAFT_HOME = work .. "/home"
vim.env.XDG_STATE_HOME = work .. "/state"

local manual = table.concat(vim.fn.readfile("docs/editors.md"), "\n")
local setup = assert(manual:match("```lua\n(.-)```"), "docs/editors.md has no lines for Neovim")
vim.fn.writefile(vim.split(setup, "\n"), work .. "/init.lua")

local function graft(folder, ...)
  local done = vim.system({ "graft", ... }, { cwd = folder }):wait()
  assert(done.code == 0, ("graft %s failed:\n%s%s"):format(table.concat({ ... }, " "), done.stdout, done.stderr))
  return done.stdout
end

local Editor = {}
Editor.__index = Editor

function Editor.open(folder, file)
  local command = { vim.v.progpath, "--clean", "-n", "--embed", "--headless", "-u", work .. "/init.lua", file }
  return setmetatable({ channel = vim.fn.jobstart(command, { rpc = true, cwd = folder }) }, Editor)
end

function Editor:eval(expression, ...)
  return vim.rpcrequest(self.channel, "nvim_exec_lua", "return " .. expression, { ... })
end

function Editor:type(keys)
  vim.rpcrequest(self.channel, "nvim_input", keys)
end

function Editor:await(expression, ...)
  local arguments = { ... }
  local function holds()
    return self:eval("not not (" .. expression .. ")", unpack(arguments))
  end
  if not vim.wait(60000, holds, 20) then
    local state = self:eval("{ vim.fn.getline(1, '$'), vim.diagnostic.get(), vim.fn.execute('messages') }")
    error(("never true: %s, of %s\n%s"):format(expression, vim.inspect(arguments), vim.inspect(state)))
  end
end

local function write_program(editor, program)
  editor:await("#vim.lsp.get_clients({ bufnr = 0 }) == 1 and vim.bo.omnifunc ~= ''")
  assert(editor:eval("vim.bo.filetype") == program.language)

  editor:type("ggcG" .. program.start .. "<C-x><C-o>")
  editor:await("vim.endswith(vim.fn.getline('.'), ...)", program.member)
  editor:type(program.rest .. "<Esc>")

  editor:await(
    [[vim.iter(vim.diagnostic.get(0)):map(function(it)
      return vim.fn.getline(it.lnum + 1):sub(it.col + 1, it.end_col)
    end):find(...)]],
    program.typo
  )
  editor:type(("/%s<CR>cw%s<Esc>"):format(program.typo, program.meant))
  editor:await("#vim.diagnostic.get(0) == 0")
end

local function rename_and_format(editor, program)
  editor:type(("G$?\\<lt>%s\\><CR>"):format(program.member))
  editor:await("vim.fn.expand('<cword>') == ...", program.member)
  editor:eval("vim.lsp.buf.rename(...)", program.renamed)
  editor:await("vim.fn.search(..., 'nw') > 0", program.renamed)

  editor:eval("vim.lsp.buf.format({ timeout_ms = 60000 })")
  editor:await("vim.list_contains(vim.fn.getline(1, '$'), ...)", program.formatted)
  editor:await("#vim.lsp.semantic_tokens.get_at_pos(0, vim.fn.searchpos(..., 'w')[1] - 1, vim.fn.col('.') - 1) > 0",
    program.renamed)

  editor:type("<C-]>")
  editor:await("vim.fn.expand('%:.') == ...", program.declared_in)
  editor:eval("vim.cmd.wall()")
end

local function try(program)
  local folder = work .. "/" .. program.language
  graft(work, "init", folder, "--lang", program.language, "--name", "demo")
  local editor = Editor.open(folder, program.file)
  local passed, failure = pcall(function()
    write_program(editor, program)
    rename_and_format(editor, program)
  end)
  vim.fn.jobstop(editor.channel)
  assert(passed, failure)

  graft(folder, "check", "--deny-warnings")
  graft(folder, "fmt", "--check", program.file)
  -- The scaffold's test uses the name too, and was never opened by hand.
  graft(folder, "test")
  if program.prints then
    local printed = graft(folder, "run")
    assert(vim.startswith(printed, program.prints), printed)
  end
end

local failures = 0
for _, program in ipairs(PROGRAMS) do
  local passed, failure = pcall(try, program)
  io.stdout:write(program.language, ": ", passed and "ok" or failure, "\n")
  failures = failures + (passed and 0 or 1)
end
vim.cmd.cquit({ count = failures })
