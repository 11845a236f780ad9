import { readFileSync } from 'node:fs'
import { homedir } from 'node:os'
import { join } from 'node:path'
import { errorCode } from '../lang/host/disk.js'
import { decodeText } from '../stdlib/core/text.js'

/** Where the user's history, lesson progress and start-up file are kept. */
export function homeFile(name: string): string {
  const { TRS_HOME, XDG_CONFIG_HOME } = process.env
  return join(TRS_HOME || join(XDG_CONFIG_HOME || join(homedir(), '.config'), 'trs'), name)
}

/** Undefined if there is no such file. */
export function readHomeFile(name: string): string | undefined {
  try {
    return decodeText(readFileSync(homeFile(name)))
  } catch (error) {
    if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined
    throw error
  }
}
