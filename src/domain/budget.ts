/** A cap that many runs share: what one installation may spend in a day, across all workers. */
export interface Budget {
  /** Once the cap is reached, a sentence for maintainers that says so. Asked before each model call. */
  exhausted(): Promise<string | undefined>;
  /** Counts one model call. `usd` is 0 when the model's price is unknown. */
  spend(amount: { tokens: number; usd: number }): Promise<void>;
}
