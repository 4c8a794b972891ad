-- Edits the open file through Neovim's own LSP client, and writes what it learns to found.json.
local found = {}
local client = vim.lsp.start_client({ cmd = { vim.env.EPIC, "lsp" }, flags = { debounce_text_changes = 0 } })
vim.lsp.buf_attach_client(0, client)

local function wait_for_diagnostics(count)
  vim.wait(30000, function() return #vim.diagnostic.get(0) == count end, 10)
  return vim.diagnostic.get(0)
end

local function ask(method, row, byte)
  vim.api.nvim_win_set_cursor(0, { row, byte })
  return vim.lsp.buf_request_sync(0, method, vim.lsp.util.make_position_params(), 30000)[client].result
end

found.broken = wait_for_diagnostics(1)
vim.api.nvim_buf_set_lines(0, 2, 3, false, { "decay:A->B@rate*A" })
found.mended = wait_for_diagnostics(0)
found.hover = ask("textDocument/hover", 3, 6).contents.value
found.completion = ask("textDocument/completion", 3, 13)
vim.lsp.util.jump_to_location(ask("textDocument/definition", 3, 12), "utf-16")
found.cursor = vim.api.nvim_win_get_cursor(0)
vim.lsp.util.apply_text_edits(ask("textDocument/formatting", 1, 0), vim.api.nvim_get_current_buf(), "utf-16")
found.lines = vim.api.nvim_buf_get_lines(0, 0, -1, false)
vim.fn.writefile({ vim.fn.json_encode(found) }, "found.json")
