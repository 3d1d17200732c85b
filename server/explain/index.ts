export { createExplainer, type Explainer } from './explainer.ts';
export { type Explanation, type Question, QuestionError } from './explanation.ts';
export { parseHeaderLines } from './question.ts';
