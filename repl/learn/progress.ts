import { copyFileSync } from 'node:fs'
import { writeWholeFile } from '../../lang/host/disk.js'
import { messageOf } from '../../stdlib/core/errors.js'
import { homeFile, readHomeFile } from '../home.js'

const FILE = 'progress.json'
const VERSION = 1

/** For each lesson, how many of its steps are done. */
type Lessons = Record<string, { done: number }>

function read(warn: (text: string) => void): Lessons {
  try {
    const { version, lessons } = JSON.parse(readHomeFile(FILE) ?? `{"version":${VERSION},"lessons":{}}`)
    if (version !== VERSION || typeof lessons !== 'object' || lessons === null) throw new Error('its form is not known')
    return lessons
  } catch (error) {
    const kept = homeFile(`${FILE}.unreadable`)
    try {
      copyFileSync(homeFile(FILE), kept)
      warn(`Your lesson progress cannot be read (${messageOf(error)}). A copy is kept as ${kept}.`)
    } catch {
      warn(`Your lesson progress cannot be read: ${messageOf(error)}`)
    }
    return {}
  }
}

export function stepsDone(warn: (text: string) => void): (lesson: string) => number {
  const lessons = read(warn)
  return (lesson) => (Number.isInteger(lessons[lesson]?.done) ? Math.max(0, lessons[lesson].done) : 0)
}

/** It reads the file again first, since another console may have written it. Doing a lesson again loses nothing. */
export function recordProgress(lesson: string, done: number, warn: (text: string) => void): void {
  const lessons = read(() => {})
  const best = Math.max(done, Number(lessons[lesson]?.done) || 0)
  try {
    writeWholeFile(
      homeFile(FILE),
      `${JSON.stringify({ version: VERSION, lessons: { ...lessons, [lesson]: { done: best } } }, null, 2)}\n`,
    )
  } catch (error) {
    warn(`Your progress was not saved. ${messageOf(error)}`)
  }
}
