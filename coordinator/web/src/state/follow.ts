import { computed, type ReadonlySignal, signal } from "@preact/signals";

import { isRefusal } from "../api";
import { messageOf, noticeOf } from "../notices";

const RETRY_MS = 2000;

export interface Question<Request> {
  /** What it is about. An answer about something else is never shown. */
  subject: string;
  /** A new request is sent at once. */
  request: Request;
  /** When only this changes, the request is sent again after `refreshMs`. */
  revision?: string;
}

export interface Followed<Answer> {
  answer: ReadonlySignal<Answer | undefined>;
  problem: ReadonlySignal<string | undefined>;
  /** Only a refusal has one. */
  problemCode: ReadonlySignal<string | undefined>;
}

/** Keeps the answer to a changing question, with one call in flight at most, so a slow link only lowers the rate. */
export function follow<Request, Answer>(
  ask: () => Question<Request> | undefined,
  send: (request: Request) => Promise<Answer>,
  refreshMs = 0,
): Followed<Answer> {
  const question = computed(ask);
  const outcome = signal<{ subject: string; answer?: Answer; problem?: string; problemCode?: string }>();
  let sent = { key: "", revision: "", dueMs: 0, failed: false };
  let busy = false;
  let timer: number | undefined;

  async function catchUp(): Promise<void> {
    clearTimeout(timer);
    const next = question.peek();
    if (busy) return;
    if (!next) {
      sent.key = "";
      outcome.value = undefined;
      return;
    }
    const { subject, request, revision = "" } = next;
    const key = JSON.stringify([subject, request]);
    if (key === sent.key) {
      if (revision === sent.revision && !sent.failed) return;
      const waitMs = sent.dueMs - performance.now();
      if (waitMs > 0) {
        timer = setTimeout(() => void catchUp(), waitMs);
        return;
      }
    }
    busy = true;
    try {
      outcome.value = { subject, answer: await send(request) };
      sent = { key, revision, dueMs: performance.now() + refreshMs, failed: false };
    } catch (error) {
      const earlier = outcome.peek();
      const answer = earlier?.subject === subject ? earlier.answer : undefined;
      outcome.value = { subject, answer, problem: messageOf(error), problemCode: noticeOf(error)?.code };
      sent = { key, revision, dueMs: performance.now() + RETRY_MS, failed: !isRefusal(error) };
    }
    busy = false;
    await catchUp();
  }

  question.subscribe(() => void catchUp());
  const current = computed(() => (outcome.value?.subject === question.value?.subject ? outcome.value : undefined));
  return {
    answer: computed(() => current.value?.answer),
    problem: computed(() => current.value?.problem),
    problemCode: computed(() => current.value?.problemCode),
  };
}
