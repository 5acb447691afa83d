#!/usr/bin/env node
// Compiling the command would be a third of its launch, so the build has done that ahead.
// Another version of V8 passes over the result, and compiles the source as usual.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Script } from 'node:vm'

const filename = join(__dirname, 'command.js')
const cachedData = readFileSync(join(__dirname, 'command.cache'))
new Script(readFileSync(filename, 'utf8'), { filename, cachedData }).runInThisContext()(require, filename)
