// Where a camera's streams are now. The small and the large stream share one question, and so one try of the login.
import { monotonicSeconds } from '../../base/clock.ts';
import { LoginRefused, Outage } from '../source.ts';
import type { Trace } from '../trace.ts';
import { askForStreams, type Streams } from './streams.ts';

/** How long an answer stands. A stream that fails is opened every second, which is too often to ask a small camera. */
const KEEP_SECONDS = { answer: 5, refusal: 60 };

interface Question {
  readonly answer: Promise<Streams>;
  readonly dropped: AbortController;
  /** The signals of the streams that have waited for it. */
  readonly askers: Set<AbortSignal>;
  /** Infinity until it is answered. */
  staleAtSeconds: number;
}

export class Directory {
  /** The last good answer. */
  latest: Streams | undefined;
  readonly #url: URL;
  readonly #trace: Trace | undefined;
  #question: Question | undefined;

  constructor(url: URL, trace?: Trace) {
    this.#url = url;
    this.#trace = trace;
  }

  /** The camera is left alone once everyone who waits has given up, by `signal`. */
  streams(signal: AbortSignal): Promise<Streams> {
    if (!this.#question || monotonicSeconds() >= this.#question.staleAtSeconds) this.#question = this.#ask();
    const question = this.#question;
    question.askers.add(signal);
    signal.addEventListener('abort', () => {
      question.askers.delete(signal);
      if (question.askers.size > 0 || question.staleAtSeconds < Infinity) return;
      question.staleAtSeconds = 0;
      question.dropped.abort();
    });
    return question.answer;
  }

  #ask(): Question {
    const dropped = new AbortController();
    const keep = (seconds: number): void => {
      question.staleAtSeconds = Math.min(question.staleAtSeconds, monotonicSeconds() + seconds);
    };
    const answer = askForStreams(this.#url, dropped.signal, this.#trace).then(
      (streams) => {
        keep(KEEP_SECONDS.answer);
        this.latest = streams;
        return streams;
      },
      (error) => {
        keep(error instanceof LoginRefused ? KEEP_SECONDS.refusal : KEEP_SECONDS.answer);
        // A camera's ONVIF may die while its streams go on.
        if (!(error instanceof Outage) || !this.latest) throw error;
        this.#trace?.(`ONVIF: using the streams that were named before. ${error.message}`);
        return this.latest;
      },
    );
    const question: Question = { answer, dropped, askers: new Set(), staleAtSeconds: Infinity };
    return question;
  }
}
