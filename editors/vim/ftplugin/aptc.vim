if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=s1:/*,mb:*,ex:*/,:// commentstring=//\ %s iskeyword+=39
" :make checks the file and fills the quickfix list.
setlocal makeprg=aptc\ check\ %:S errorformat=%f:%l:%c:\ %t%*[a-z]:\ %m,%-G%.%#

let b:undo_ftplugin = 'setlocal comments< commentstring< iskeyword< makeprg< errorformat<'
