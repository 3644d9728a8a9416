" Writes each run of highlighted text in the buffer, after its syntax group, to the file $TOKENS.
let s:tokens = []
for s:line in range(1, line('$'))
  let [s:column, s:previous] = [1, '']
  for s:character in split(getline(s:line), '\zs')
    let s:group = synIDattr(synID(s:line, s:column, 1), 'name')
    if s:group !=# '' && s:group ==# s:previous
      let s:tokens[-1] .= s:character
    elseif s:group !=# ''
      call add(s:tokens, s:group .. ' ' .. s:character)
    endif
    let [s:column, s:previous] = [s:column + len(s:character), s:group]
  endfor
endfor
call writefile(s:tokens, $TOKENS)
quit!
