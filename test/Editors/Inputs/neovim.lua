-- Does in Neovim what a user would, and prints what the user would see. It starts in the buffer of main.aptc.
local function await(what, condition)
  assert(vim.wait(120000, condition, 10), 'gave up waiting for ' .. what)
end

local function say(...)
  io.stdout:write(table.concat({ ... }, ' '), '\n')
end

local function go_to(pattern)
  assert(vim.fn.search(pattern, 'cw') > 0, pattern)
end

local function underlined()
  local words = {}
  for _, namespace in pairs(vim.diagnostic.get_namespaces()) do
    local id = namespace.user_data.underline_ns
    for _, mark in ipairs(id and vim.api.nvim_buf_get_extmarks(0, id, 0, -1, { details = true }) or {}) do
      if mark[4].hl_group == 'DiagnosticUnderlineError' then
        table.insert(words, vim.fn.getline(mark[2] + 1):sub(mark[3] + 1, mark[4].end_col))
      end
    end
  end
  return table.concat(words, ',')
end

local function run()
  await('an underline', function() return underlined() ~= '' end)
  say('underlined:', underlined())
  say('message:', vim.diagnostic.get(0)[1].message)

  go_to('sned')
  vim.ui.select = function(items, options, choose)
    say('fix:', options.format_item(items[1]))
    choose(items[1], 1)
  end
  vim.lsp.buf.code_action()
  await('the fix', function() return underlined() == '' end)
  say('mended:', vim.fn.getline('.'))

  go_to('send')
  local main = vim.api.nvim_get_current_buf()
  vim.lsp.buf.rename('transmit')
  await('the rename', function() return vim.fn.search('transmit', 'nw') > 0 end)
  vim.cmd('silent wall')

  go_to('transmit')
  vim.lsp.buf.definition()
  await('the jump', function() return vim.api.nvim_get_current_buf() ~= main end)
  say('definition:', vim.fn.expand('%:t'), vim.fn.getline('.'):sub(vim.fn.col('.')))

  vim.api.nvim_set_current_buf(main)
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { 'proc   Added=transmit(1).stop;' })
  local format = vim.lsp.buf.format or function(options) vim.lsp.buf.formatting_sync(nil, options.timeout_ms) end
  format({ timeout_ms = 120000 })
  say('formatted:', vim.fn.getline('$'))
end

local succeeded, problem = pcall(run)
io.stderr:write(problem or '')
vim.cmd(succeeded and 'qall!' or 'cquit')
