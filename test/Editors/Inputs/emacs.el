;; Does in Emacs what a user would, and prints what the user would see.  -*- lexical-binding: t -*-

(defun await (what condition)
  (let ((deadline (+ (float-time) 120)))
    (while (not (funcall condition))
      (when (> (float-time) deadline)
        (error "Gave up waiting for %s" what))
      (accept-process-output nil 0.02))))

(defun say (&rest words)
  (princ (concat (mapconcat #'identity words " ") "\n")))

(defun go-to (word)
  (goto-char (point-min))
  (search-forward word)
  (goto-char (match-beginning 0)))

(defun this-line ()
  (buffer-substring-no-properties (line-beginning-position) (line-end-position)))

(find-file "main.aptc")
;; In batch mode there is no command loop to run this hook, and Emacs is never idle.
(run-hooks 'post-command-hook)
(await "the server" #'eglot-managed-p)
(flymake-start)
(await "an underline" #'flymake-diagnostics)
(let ((found (car (flymake-diagnostics))))
  (say "underlined:" (buffer-substring (flymake-diagnostic-beg found) (flymake-diagnostic-end found)))
  (say "message:" (flymake-diagnostic-text found)))

(go-to "sned")
(let ((last-nonmenu-event ?a) ; As after a key, and not a click.
      (completing-read-function (lambda (_prompt choices &rest _)
                                  (let ((first (car (all-completions "" choices))))
                                    (say "fix:" first)
                                    first))))
  (eglot-code-actions (point) nil nil t))
(eglot--signal-textDocument/didChange)
(await "the fix" (lambda () (null (flymake-diagnostics))))
(say "mended:" (this-line))

(go-to "send")
(cl-letf (((symbol-function 'y-or-n-p) #'always))
  (eglot-rename "transmit"))
(save-some-buffers t)

(go-to "transmit")
(save-current-buffer
  (xref-find-definitions (xref-backend-identifier-at-point (xref-find-backend)))
  (say "definition:" (buffer-name) (buffer-substring (point) (line-end-position))))

(goto-char (point-max))
(insert "proc   Added=transmit(1).stop;\n")
(eglot-format-buffer)
(go-to "Added")
(say "formatted:" (this-line))

(font-lock-ensure)
(dolist (word '("proc" "Added" "𝒟 comment" "stop"))
  (go-to word)
  (say "face:" word (symbol-name (get-text-property (point) 'face))))
(eglot-shutdown (eglot-current-server))
