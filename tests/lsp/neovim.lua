-- Opens a.while, waits for its failure, fixes it without saving, and waits for its proof.

-- Debian 12 has Neovim 0.7, which lacks this.
vim.lsp.start = vim.lsp.start or function(config)
  vim.lsp.buf_attach_client(0, vim.lsp.start_client(config))
end

local state
vim.lsp.handlers["comav/status"] = function(_, status)
  state = status.finished and status.declarations[1].state
end

local function wait_for(wanted)
  assert(vim.wait(120000, function() return state == wanted end, 10), "it never became " .. wanted)
  return vim.diagnostic.get(0)
end

local done, why = pcall(function()
  dofile("setup.lua")
  vim.cmd("edit a.while")
  local failure = wait_for("open")[1]
  io.stdout:write(("line %d: %s\n"):format(failure.lnum + 1, failure.message:match("%a+")))
  vim.cmd("%s/x - 1/x + 1/")
  local left = wait_for("proved")
  io.stdout:write(("fixed: %s, with %d diagnostics\n"):format(state, #left))
end)
if not done then
  io.stderr:write(why)
end
vim.cmd("qall!")
