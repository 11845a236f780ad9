import { Box, renderToString } from 'ink'
import type { TargetStatus, ViewFrame } from '../../lang/bridge.js'
import type { Hint } from '../../lang/completion.js'
import { type Line, styled } from '../../stdlib/views/view.js'
import { CompletionMenu, Rows, SignatureHint, StatusLine, ViewScreen } from './components.js'
import { layOutInput } from './highlight.js'
import type { LineInput } from './line-input.js'
import type { LiveFrame } from './painter.js'

export const PROMPTS = ['trs> ', '...  '] as const
/** Rows that the input leaves for the menu and the status line. */
const RESERVED_ROWS = 9

/** All that the live area shows. */
export interface LiveState {
  readonly input: LineInput
  status?: TargetStatus
  hint?: Hint
  note?: string
  /** While code runs: what it is doing. */
  activity?: string
  question?: string
}

export function liveFrame(
  { input, status, hint, note, activity, question }: LiveState,
  width: number,
  height: number,
): LiveFrame {
  const { editor, menu, search } = input
  const { rows, cursor } = layOutInput(editor.text, editor.cursor, PROMPTS, width)
  const room = Math.max(3, height - RESERVED_ROWS)
  const top = Math.max(0, Math.min(cursor.row - (room >> 1), rows.length - room))
  const typing = activity === undefined
  const asked: Line[] = question === undefined ? [] : [[styled('changed', 'y allows it; any other key refuses')]]
  const searching = search && `${search.found ? 'Search history' : 'Not in history'}: ${search.query}`
  const remark = searching ?? note
  const below = menu ? (
    <CompletionMenu menu={menu} width={width} />
  ) : remark ? (
    <Rows lines={[[styled('warning', remark)]]} />
  ) : (
    hint && <SignatureHint hint={hint} />
  )
  const tree = (
    <Box flexDirection="column">
      <Rows lines={typing ? rows.slice(top, top + room) : asked} />
      {typing && below}
      <StatusLine status={status} activity={activity} width={width} />
    </Box>
  )
  return {
    text: renderToString(tree, { columns: width }),
    cursor: typing ? { ...cursor, row: cursor.row - top } : undefined,
  }
}

export function viewFrame(frame: ViewFrame, width: number, height: number): string {
  return renderToString(<ViewScreen frame={frame} width={width} height={height} />, { columns: width })
}
