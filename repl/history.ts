import { appendFileSync, mkdirSync } from 'node:fs'
import { dirname } from 'node:path'
import { messageOf } from '../stdlib/core/errors.js'
import { homeFile, readHomeFile } from './home.js'

const FILE = 'history.jsonl'
const MOST_RECALLED = 5000

function parsed(line: string): string[] {
  try {
    const entry = JSON.parse(line)
    return typeof entry === 'string' ? [entry] : []
  } catch {
    return []
  }
}

/** What was typed, oldest first. The file has a JSON string a line and is only added to, so consoles can share it. */
export class History {
  readonly entries: string[] = []
  readonly #warn: (text: string) => void
  #kept = true

  constructor(warn: (text: string) => void) {
    this.#warn = warn
    this.#tryTo(() =>
      this.entries.push(...(readHomeFile(FILE) ?? '').split('\n').slice(-MOST_RECALLED).flatMap(parsed)),
    )
  }

  add(text: string): void {
    if (text.trim() === '' || text === this.entries.at(-1)) return
    this.entries.push(text)
    this.#tryTo(() => {
      mkdirSync(dirname(homeFile(FILE)), { recursive: true })
      appendFileSync(homeFile(FILE), `${JSON.stringify(text)}\n`, { mode: 0o600 })
    })
  }

  #tryTo(work: () => void): void {
    try {
      if (this.#kept) work()
    } catch (error) {
      this.#kept = false
      this.#warn(`History will not be kept: ${messageOf(error)}`)
    }
  }
}
