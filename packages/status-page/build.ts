import { defineBuild } from 'ctk-run/admin';

export default defineBuild({ revision: 1, include: ['program'] });
