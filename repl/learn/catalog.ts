import { readdirSync } from 'node:fs'
import { join, resolve } from 'node:path'
import type { LessonOutline } from '../../lang/bridge.js'
import { kindOf } from '../../lang/host/disk.js'
import { EXAMPLES } from '../../lang/paths.js'
import type { Session } from '../../lang/session.js'
import { TrsError } from '../../stdlib/core/errors.js'
import { didYouMean } from '../../stdlib/core/suggest.js'

export interface LessonFile {
  /** What progress is kept under: a bundled lesson's name, or a file's path. */
  readonly id: string
  readonly path: string
}

const FOLDER = join(EXAMPLES, 'lessons')

/** The number in a file's name is no part of its id, so that progress outlasts a new order. */
export function bundledLessons(): (LessonFile & { readonly number: number })[] {
  const names = readdirSync(FOLDER).filter((name) => name.endsWith('.trs'))
  return names.sort().map((name) => ({
    id: name.replace(/^\d+-|\.trs$/g, ''),
    path: join(FOLDER, name),
    number: Number.parseInt(name, 10),
  }))
}

/** By its number, its name or a unique part of that, or as a file. */
export function findLesson(given: string): LessonFile {
  if (kindOf(given) === 'file') return { id: resolve(given), path: resolve(given) }
  const all = bundledLessons()
  const partial = all.filter(({ id }) => id.includes(given.toLowerCase()))
  const found = /^\d+$/.test(given)
    ? all.find(({ number }) => number === Number(given))
    : (all.find(({ id }) => id === given) ?? (partial.length === 1 ? partial[0] : undefined))
  if (found) return found
  const hint =
    partial.length > 1
      ? ` It could be ${partial.map(({ id }) => id).join(', ')}.`
      : didYouMean(
          given,
          all.map(({ id }) => id),
        )
  throw new TrsError(`There is no lesson '${given}'.${hint} trs learn lists them.`)
}

export async function openLesson(session: Session, { path }: LessonFile): Promise<LessonOutline> {
  const outcome = await session.openLesson(path)
  if (!outcome.ok) throw new TrsError(outcome.error.replace(/^Error: /, ''))
  return JSON.parse(outcome.echo as string)
}
