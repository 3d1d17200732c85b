export class NonceCounts {}
