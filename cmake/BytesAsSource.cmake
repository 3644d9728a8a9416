# Writes the file INPUT to OUTPUT as the C++ array NAME, with its length in NAMESize.
file(READ "${INPUT}" digits HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes "${digits}")
file(WRITE "${OUTPUT}" "extern const unsigned char ${NAME}[] = {${bytes}};\n"
  "extern const unsigned long ${NAME}Size = sizeof ${NAME};\n")
