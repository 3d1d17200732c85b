export function setUpDocuments(): void {}
