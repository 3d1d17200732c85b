import { type JournalStep, journalSchema, readStored, writeStored } from './stored.ts';

/** The steps that have begun and are not yet undone, oldest first. Only the holder of the claim may write. */
export class Journal {
  constructor(readonly file: string) {}

  get steps(): JournalStep[] {
    return readStored(this.file, journalSchema)?.steps ?? [];
  }

  /** Returns the step's id, once it is on the disk. */
  add(step: Omit<JournalStep, 'id'>): number {
    const { steps } = this;
    const id = (steps.at(-1)?.id ?? 0) + 1;
    this.#write([...steps, { id, ...step }]);
    return id;
  }

  amend(id: number, changes: Partial<JournalStep>): void {
    this.#write(this.steps.map((step) => (step.id === id ? { ...step, ...changes } : step)));
  }

  remove(id: number): void {
    this.#write(this.steps.filter((step) => step.id !== id));
  }

  #write(steps: JournalStep[]): void {
    writeStored(this.file, journalSchema, { steps });
  }
}
