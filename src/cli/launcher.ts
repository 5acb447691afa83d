#!/usr/bin/env node
// Compiling the command would be a fifth of its launch, so the build has done that ahead, for the Node that ran it.
import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { Script } from 'node:vm'
import { cacheName } from './cache-name.js'

const filename = join(__dirname, 'command.js')

function readCache(): Buffer | undefined {
  try {
    return readFileSync(join(__dirname, cacheName()))
  } catch {
    return undefined
  }
}

const script = new Script(readFileSync(filename, 'utf8'), { filename, cachedData: readCache() })
script.runInThisContext()(require, filename)
