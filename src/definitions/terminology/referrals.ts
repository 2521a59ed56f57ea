import type { Question, TerminologyServer } from './server.js';
import { unknown, type NotYes, type Verdict } from './verdict.js';

/** Requests in flight for one run, so that a large Bundle does not flood the server. */
const CONCURRENT_QUESTIONS = 8;

interface Round {
  answers: Map<string, Verdict>;
  open: Map<string, Question>;
}

/** Lets synchronous code use a terminology server: run it, ask about the codes that it could not decide, run it again. */
export class Referrals {
  /** Set only during a synchronous run, so runs for different requests cannot see each other's. */
  private round?: Round;

  constructor(private readonly server?: TerminologyServer) {}

  refer(question: Question, offline: NotYes): Verdict {
    if (!this.server?.serves(question.system)) return offline;
    const key = JSON.stringify(question);
    const answer = this.round?.answers.get(key) ?? this.server.recall(question);
    if (answer) this.round?.answers.set(key, answer);
    else this.round?.open.set(key, question);
    return answer ?? offline;
  }

  async settle<T>(run: () => T): Promise<T> {
    const { server } = this;
    if (!server) return run();
    const answers = new Map<string, Verdict>();
    let deadline: AbortSignal | undefined;
    // An answer can raise new questions, as when it puts an element in a slice that has bindings of its own.
    for (;;) {
      const round: Round = { answers, open: new Map() };
      const result = this.during(round, run);
      if (round.open.size === 0) return result;
      await askAll(server, round, (deadline ??= server.deadline()));
    }
  }

  private during<T>(round: Round, run: () => T): T {
    this.round = round;
    try {
      return run();
    } finally {
      this.round = undefined;
    }
  }
}

async function askAll(server: TerminologyServer, { open, answers }: Round, deadline: AbortSignal): Promise<void> {
  const tooLate = unknown('the terminology server did not answer in time');
  const queue = open.entries();
  const work = async () => {
    for (const [key, question] of queue)
      answers.set(key, deadline.aborted ? tooLate : await server.ask(question, deadline));
  };
  await Promise.all(Array.from({ length: CONCURRENT_QUESTIONS }, work));
}
