import { SILENCE } from '../../lang/host/terminal.js'
import { tableLines } from '../../stdlib/core/table.js'
import { EXIT, exitWith, launch } from '../launch.js'
import { openPrompt, type PromptFlags } from '../prompt.js'
import { standardTerminal, warn } from '../standard-terminal.js'
import { bundledLessons, findLesson, type LessonFile, openLesson } from './catalog.js'
import { stepsDone } from './progress.js'
import { Tutor } from './tutor.js'
import { lessonFaults } from './verify.js'

export interface LearnFlags extends PromptFlags {
  restart?: boolean
  verify?: boolean
}

const { print } = standardTerminal(() => {})

async function listLessons(flags: LearnFlags): Promise<void> {
  const session = launch(flags, {})
  const done = stepsDone(warn)
  const rows: (string | number)[][] = []
  for (const file of bundledLessons()) {
    const { title, steps } = await openLesson(session, file)
    const state = done(file.id) >= steps.length ? 'done' : done(file.id) > 0 ? `${done(file.id)}/${steps.length}` : ''
    rows.push([file.number, state, file.id, title])
  }
  print([...tableLines(rows), '', 'Take one with `trs learn 1`, or by its name.'].join('\n'))
  exitWith(session, EXIT.ok)
}

async function verifyLesson(file: LessonFile, flags: LearnFlags): Promise<void> {
  const session = launch(flags, { script: file.path, terminal: SILENCE })
  const faults = await lessonFaults(session, file)
  if (faults.length > 0) warn(faults.join('\n'))
  else print(`${file.id}: every solution passes, and every wrong answer is rejected.`)
  exitWith(session, faults.length > 0 ? EXIT.failed : EXIT.ok)
}

/** `trs learn [LESSON]` */
export async function learnCommand(given: string | undefined, flags: LearnFlags): Promise<void> {
  if (given === undefined) return listLessons(flags)
  const file = findLesson(given)
  if (flags.verify) return verifyLesson(file, flags)
  await openPrompt(flags, { script: file.path }, async (shell) => {
    const lesson = await openLesson(shell.session, file)
    const done = flags.restart ? 0 : stepsDone((text) => shell.output.fail(text))(file.id)
    await new Tutor(shell, file, lesson).start(done < lesson.steps.length ? done : 0)
  })
}
