export async function call<T>(name: string, method = 'GET'): Promise<T> {
  const response = await fetch(`/_rouse/api/${name}`, { method })
  const answer = await response.json()
  if (!response.ok) throw new Error(answer.cause)
  return answer
}
