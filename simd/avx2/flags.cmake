set(processors "x86_64|AMD64")
set(flags -mavx2 -mbmi -mbmi2 -mlzcnt -mpopcnt -mpclmul)
