;;; aptc-mode.el --- Edit aptc specifications  -*- lexical-binding: t -*-

;;; Commentary:

;; A major mode for .aptc files, with comments and highlighting.  It tells
;; Eglot to start "aptc lsp" for them.

;;; Code:

(defgroup aptc nil
  "Editing aptc specifications."
  :group 'languages)

(defcustom aptc-command "aptc"
  "The aptc compiler, which is also the language server."
  :type 'string)

(defvar aptc-mode-syntax-table
  (let ((table (make-syntax-table)))
    (modify-syntax-entry ?/ ". 124b" table)
    (modify-syntax-entry ?* ". 23" table)
    (modify-syntax-entry ?\n "> b" table)
    (modify-syntax-entry ?_ "_" table)
    (modify-syntax-entry ?' "_" table)
    (dolist (operator (string-to-list "+-<>=|\\"))
      (modify-syntax-entry operator "." table))
    table))

(defvar aptc-font-lock-keywords
  (let ((name "\\(?:\\sw\\|\\s_\\)+")
        (start "\\(?:^\\|;\\)\\s-*"))
    ;; Most words are keywords only in their own place, and names elsewhere.
    `((,(concat start "\\(proc\\|func\\)\\s-+\\(" name "\\)")
       (1 font-lock-keyword-face) (2 font-lock-function-name-face))
      (,(concat start "\\(type\\)\\s-+\\(" name "\\)")
       (1 font-lock-keyword-face) (2 font-lock-type-face))
      (,(concat start "\\(measure\\)\\s-+" name "\\s-*=\\s-*\\(" name "\\)")
       (1 font-lock-keyword-face) (2 font-lock-builtin-face))
      (,(concat start "\\(property\\)\\s-+" name "\\s-*=\\s-*\\(never\\|eventually\\)\\s-")
       (1 font-lock-keyword-face) (2 font-lock-keyword-face))
      (,(concat start
                (regexp-opt '("act" "broadcast chan" "chan" "comm" "conflict" "const" "import" "init" "input act"
                              "lazy chan" "order" "output act" "param" "priority" "property" "resolution" "timing"
                              "unit" "urgent")
                            'symbols)
                "\\s-+[^-+.|<=; ]")
       1 font-lock-keyword-face)
      (,(concat (regexp-opt '("by" "div" "draw" "else" "for" "if" "in" "initial" "integral" "leads to" "mod" "not" "and"
                              "of" "or" "par" "sum" "then" "union" "within" "as" "is" "let" "match")
                            'symbols)
                "\\(?:$\\|\\s-+[^+.|<=; ]\\)")
       1 font-lock-keyword-face)
      (,(concat (regexp-opt '("choose" "delay" "discretize" "encap" "fold" "hide" "immediate" "initialize" "rename"
                              "each" "struct" "tail" "theta" "timeout" "wait" "within")
                            'symbols)
                "\\s-*[({^]")
       1 font-lock-builtin-face)
      ("\\_<\\(set\\)\\s-+of\\_>" 1 font-lock-type-face)
      ("\\_<\\(bag\\)\\s-*\\[[^]]*]\\s-*of\\_>" 1 font-lock-type-face)
      (":\\s-*\\(act\\|chan\\|distribution\\)\\s-*[(,)]" 1 font-lock-type-face)
      (,(regexp-opt '("array" "bool" "instant" "int" "list" "real" "time") 'symbols) . font-lock-type-face)
      (,(regexp-opt '("dead" "delta" "false" "inf" "now" "tau" "true") 'symbols) . font-lock-constant-face))))

;;;###autoload
(define-derived-mode aptc-mode prog-mode "aptc"
  "Major mode for aptc specifications."
  (setq-local comment-start "// "
              comment-start-skip "\\(?://+\\|/\\*+\\)\\s-*"
              indent-tabs-mode nil
              font-lock-defaults '(aptc-font-lock-keywords)))

;;;###autoload
(add-to-list 'auto-mode-alist '("\\.aptc\\'" . aptc-mode))

(defvar eglot-server-programs)
(with-eval-after-load 'eglot
  (add-to-list 'eglot-server-programs (cons 'aptc-mode (lambda (&rest _) (list aptc-command "lsp")))))

(provide 'aptc-mode)

;;; aptc-mode.el ends here
