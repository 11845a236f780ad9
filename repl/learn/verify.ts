import type { Session } from '../../lang/session.js'
import { type LessonFile, openLesson } from './catalog.js'

/** What is wrong with a lesson: a check must fail at first and after the wrong answer, and pass after the solution. */
export async function lessonFaults(session: Session, file: LessonFile): Promise<string[]> {
  const { steps } = await openLesson(session, file)
  const faults: string[] = []
  const prepared = await session.runLessonPart('setup')
  if (!prepared.ok) return [`The set-up fails. ${prepared.error}`]
  for (const [step, { wrong, solution }] of steps.entries()) {
    const fault = (text: string): number => faults.push(`Step ${step + 1}: ${text}`)
    const passes = async (): Promise<boolean> => (await session.runLessonPart('check', step)).ok
    const own = await session.runLessonPart('setup', step)
    if (!own.ok) fault(`its set-up fails. ${own.error}`)
    if (await passes()) fault('the check passes before anything is done.')
    if (wrong === undefined) fault("it has no 'wrong' answer to try the check on.")
    else {
      const tried = await session.evaluate(wrong, { name: 'wrong' })
      if (!tried.ok) fault(`the wrong answer does not run, so it does not try the check. ${tried.error}`)
      if (await passes()) fault('the check accepts the wrong answer.')
    }
    // The solution follows the wrong answer, as it does for a learner who slips and then asks for it.
    const solved = await session.evaluate(solution, { name: 'solution' })
    const checked = solved.ok ? await session.runLessonPart('check', step) : solved
    if (!checked.ok) fault(`the solution does not pass. ${checked.error}`)
  }
  return faults
}
