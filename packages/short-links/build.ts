import { defineBuild } from 'ctk-run/admin';

export default defineBuild({ revision: 1, include: ['public', 'src', 'views', 'setup.php'] });
