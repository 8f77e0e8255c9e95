if exists('b:did_ftplugin')
  finish
endif
let b:did_ftplugin = 1

setlocal comments=:///,://,s1:/*,mb:*,ex:*/ commentstring=//\ %s
setlocal expandtab shiftwidth=2 softtabstop=2
setlocal makeprg=relc\ check\ --message-format\ short\ %:S errorformat=%f:%l:%c:\ %m

let b:undo_ftplugin = 'setlocal comments< commentstring< expandtab< shiftwidth< softtabstop< makeprg< errorformat<'
