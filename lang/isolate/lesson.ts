import { checkOptions, type Options, TrsError } from '../../stdlib/index.js'
import type { LessonStep } from '../bridge.js'

interface Step extends LessonStep {
  setup?(): unknown
  check(): unknown
}

export interface Lesson {
  readonly title: string
  readonly steps: readonly Step[]
  setup?(): unknown
}

const SETUP = { type: 'function', summary: 'It prepares the target.' } as const

const LESSON: Options = {
  title: { type: 'string', required: true, summary: 'It is shown in the list of lessons.' },
  setup: SETUP,
  steps: { type: 'array', required: true, summary: 'It is an array of { explain, task, check, hints, solution }.' },
}

const STEP: Options = {
  explain: { type: 'string', required: true, summary: 'It is a short explanation.' },
  task: { type: 'string', required: true, summary: 'It says what to do at the prompt.' },
  setup: SETUP,
  check: { type: 'function', required: true, summary: 'It asserts what must hold when the task is done.' },
  hints: { type: 'array', summary: 'They are shown one at a time.' },
  solution: { type: 'string', required: true, summary: 'It is input that does the task.' },
  wrong: { type: 'string', summary: 'It is input that the check must reject.' },
}

export function readLesson(exported: unknown): Lesson {
  if (exported === undefined)
    throw new TrsError('A lesson must `export default { title, steps }`. docs/lessons.md has the form.')
  checkOptions('The lesson', LESSON, exported)
  const lesson = exported as Lesson
  if (lesson.steps.length === 0) throw new TrsError('The lesson has no steps.')
  for (const [at, step] of lesson.steps.entries()) checkOptions(`Step ${at + 1}`, STEP, step)
  return { ...lesson, steps: lesson.steps.map((step) => ({ ...step, hints: (step.hints ?? []).map(String) })) }
}

export async function runLessonPart(
  lesson: Lesson | undefined,
  part: 'setup' | 'check',
  step: number | undefined,
): Promise<void> {
  if (!lesson) throw new TrsError('The lesson was lost with the rest of the state. Start it again with trs learn.')
  const result = await (step === undefined ? lesson.setup?.() : lesson.steps[step][part]?.())
  if (part === 'check' && result === false) throw new TrsError('')
}
