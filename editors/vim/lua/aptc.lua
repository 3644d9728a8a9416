-- Starts `aptc lsp` for the .aptc buffers of Neovim: require('aptc').setup(). `command` is the path of the compiler, if
-- it is not on the PATH.
local M = {}

-- The server looks for importing files in the Git checkout that holds the file, or else in the file's folder.
local function root_of(path)
  local folder = vim.fn.fnamemodify(path, ':p:h')
  local candidate = folder
  while vim.fn.getftype(candidate .. '/.git') == '' do
    local parent = vim.fn.fnamemodify(candidate, ':h')
    if parent == candidate then
      return folder
    end
    candidate = parent
  end
  return candidate
end

-- What vim.lsp.start does, for Neovim 0.7, which lacks it.
local function start(config)
  vim.bo.omnifunc = 'v:lua.vim.lsp.omnifunc'
  vim.bo.tagfunc = 'v:lua.vim.lsp.tagfunc'
  for _, client in pairs(vim.lsp.get_active_clients()) do
    if client.name == config.name and client.config.root_dir == config.root_dir then
      return vim.lsp.buf_attach_client(0, client.id)
    end
  end
  local id = vim.lsp.start_client(config)
  return id and vim.lsp.buf_attach_client(0, id)
end

function M.setup(options)
  local command = options and options.command or 'aptc'
  vim.api.nvim_create_autocmd('FileType', {
    group = vim.api.nvim_create_augroup('aptc', {}),
    pattern = 'aptc',
    callback = function()
      local config = { name = 'aptc', cmd = { command, 'lsp' }, root_dir = root_of(vim.api.nvim_buf_get_name(0)) }
      local attach = vim.lsp.start or start
      attach(config)
    end,
  })
end

return M
