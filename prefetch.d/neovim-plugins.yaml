# yaml-language-server: $schema=../schemas/prefetch-list.schema.json
#
# Popular Neovim plugins. Delete the ones that you don't use, or the whole file.
kind: git
entries:
  # Plugin managers and distributions
  - url: https://github.com/folke/lazy.nvim.git
  - url: https://github.com/LazyVim/LazyVim.git
  - url: https://github.com/LazyVim/starter.git
  - url: https://github.com/nvim-lua/kickstart.nvim.git

  # Libraries and collections
  - url: https://github.com/nvim-lua/plenary.nvim.git
  - url: https://github.com/MunifTanjim/nui.nvim.git
  - url: https://github.com/nvim-neotest/nvim-nio.git
  - url: https://github.com/nvim-tree/nvim-web-devicons.git
  - url: https://github.com/nvim-mini/mini.nvim.git
  - url: https://github.com/folke/snacks.nvim.git

  # Language servers, formatting and linting
  - url: https://github.com/neovim/nvim-lspconfig.git
  - url: https://github.com/mason-org/mason.nvim.git
  - url: https://github.com/mason-org/mason-lspconfig.nvim.git
  - url: https://github.com/folke/lazydev.nvim.git
  - url: https://github.com/j-hui/fidget.nvim.git
  - url: https://github.com/stevearc/conform.nvim.git
  - url: https://github.com/mfussenegger/nvim-lint.git
  - url: https://github.com/nvimtools/none-ls.nvim.git
  - url: https://github.com/folke/trouble.nvim.git

  # Syntax
  - url: https://github.com/nvim-treesitter/nvim-treesitter.git
  - url: https://github.com/nvim-treesitter/nvim-treesitter-textobjects.git
  - url: https://github.com/nvim-treesitter/nvim-treesitter-context.git
  - url: https://github.com/windwp/nvim-ts-autotag.git

  # Completion and snippets
  - url: https://github.com/saghen/blink.cmp.git
  - url: https://github.com/hrsh7th/nvim-cmp.git
  - url: https://github.com/hrsh7th/cmp-nvim-lsp.git
  - url: https://github.com/hrsh7th/cmp-buffer.git
  - url: https://github.com/hrsh7th/cmp-path.git
  - url: https://github.com/L3MON4D3/LuaSnip.git
  - url: https://github.com/saadparwaiz1/cmp_luasnip.git
  - url: https://github.com/rafamadriz/friendly-snippets.git

  # Finding and files
  - url: https://github.com/nvim-telescope/telescope.nvim.git
  - url: https://github.com/nvim-telescope/telescope-fzf-native.nvim.git
  - url: https://github.com/ibhagwan/fzf-lua.git
  - url: https://github.com/nvim-neo-tree/neo-tree.nvim.git
  - url: https://github.com/nvim-tree/nvim-tree.lua.git
  - url: https://github.com/stevearc/oil.nvim.git
  - url: https://github.com/ThePrimeagen/harpoon.git

  # Git
  - url: https://github.com/lewis6991/gitsigns.nvim.git
  - url: https://github.com/tpope/vim-fugitive.git
  - url: https://github.com/NeogitOrg/neogit.git
  - url: https://github.com/sindrets/diffview.nvim.git

  # Editing
  - url: https://github.com/windwp/nvim-autopairs.git
  - url: https://github.com/kylechui/nvim-surround.git
  - url: https://github.com/folke/flash.nvim.git
  - url: https://github.com/folke/todo-comments.nvim.git
  - url: https://github.com/mbbill/undotree.git
  - url: https://github.com/tpope/vim-sleuth.git

  # Debugging and tests
  - url: https://github.com/mfussenegger/nvim-dap.git
  - url: https://github.com/rcarriga/nvim-dap-ui.git
  - url: https://github.com/nvim-neotest/neotest.git

  # Interface
  - url: https://github.com/nvim-lualine/lualine.nvim.git
  - url: https://github.com/akinsho/bufferline.nvim.git
  - url: https://github.com/akinsho/toggleterm.nvim.git
  - url: https://github.com/folke/which-key.nvim.git
  - url: https://github.com/folke/noice.nvim.git
  - url: https://github.com/lukas-reineke/indent-blankline.nvim.git

  # Colour schemes
  - url: https://github.com/folke/tokyonight.nvim.git
  - url: https://github.com/catppuccin/nvim.git
  - url: https://github.com/rebelot/kanagawa.nvim.git
  - url: https://github.com/ellisonleao/gruvbox.nvim.git
  - url: https://github.com/rose-pine/neovim.git
