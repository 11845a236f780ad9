import { type Line, styled } from './view.js'

/** A view's bottom line, where it asks for a word or says why a key did nothing. */
export class QueryLine {
  /** Shown until the next key. */
  notice = ''
  #open: { readonly question: string; text: string; answer(text: string): void } | undefined

  get line(): Line {
    return this.#open
      ? [styled('title', this.#open.question), this.#open.text, styled('selected', ' ')]
      : [styled('warning', this.notice)]
  }

  ask(question: string, answer: (text: string) => void): void {
    this.#open = { question, text: '', answer }
  }

  /** While it is asking, it takes every key. */
  press(key: string): boolean {
    const open = this.#open
    this.notice = ''
    if (!open) return false
    if (key === 'enter' || key === 'escape') this.#open = undefined
    if (key === 'enter' && open.text.trim() !== '') open.answer(open.text.trim())
    else if (key === 'backspace') open.text = open.text.slice(0, -1)
    else if ([...key].length === 1) open.text += key
    return true
  }
}
