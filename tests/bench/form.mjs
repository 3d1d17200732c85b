export async function form() {
  return [];
}
