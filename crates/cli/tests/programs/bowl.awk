# The sum of (x_j - j - 0.1 z_j)^2, for the arguments `seed x1 ... xd`, with z drawn from the seed.
function uniform() {
    state = state * 16807 % 2147483647
    return state / 2147483647
}
BEGIN {
    state = ARGV[1]
    for (j = 1; j < ARGC - 1; j++) {
        z = sqrt(-2 * log(uniform())) * cos(6.283185307179586 * uniform())
        sum += (ARGV[j + 1] - j - 0.1 * z) ^ 2
    }
    printf "%.17g\n", sum
}
