"""The routines that exported code carries with it, where its formula needs them.

Each language has them by the name under which the code calls them. No symbol can have such a name.

A linear system comes as one list of its rows. Its columns hold exponentials of very different sizes, so each is
divided by its largest entry. One that has overflowed thereby gives NaN, where elimination would give a wrong number.
"""

import re

PYTHON = {
    "special": """def special(function, *arguments):
    return np.vectorize(lambda *v: float(mpmath.re(function(*v))), otypes=[float])(*arguments)""",
    "complex_erfc": """def complex_erfc(z):
    return np.vectorize(lambda v: complex(mpmath.erfc(v)), otypes=[complex])(z)""",
    "mittag_leffler": """def mittag_leffler(a, b, z, order):
    def series(a, b, z):
        reach = float(abs(z)) ** (1 / a)  # the terms may outgrow their sum by exp(reach)
        if not reach < 1000:
            return np.nan
        with mpmath.workdps(25 + int(reach)):
            a, b, z, total, k = mpmath.mpf(a), mpmath.mpf(b), mpmath.mpc(z), 0, order
            while True:
                term = mpmath.ff(k, order) * z ** (k - order) * mpmath.rgamma(a * k + b)
                total, k = total + term, k + 1
                if a * k + b > 2 * reach + a + 2 and abs(term) <= 1e-20 * abs(total):
                    return complex(total)

    values = np.vectorize(series, otypes=[complex])(a, b, z)
    return values if np.iscomplexobj(z) else values.real""",
    "polynomial_roots": """def polynomial_roots(coefficients):
    roots = np.roots(coefficients).astype(complex)
    return sorted(roots, key=lambda r: (-r.real, abs(r.imag), -r.imag))""",
    "linear_solution": """def linear_solution(rows, right):
    a = np.reshape(rows, (len(right), -1))
    sizes = np.abs(a).max(axis=0)
    return np.linalg.solve(a / sizes, right) / sizes if np.isfinite(a).all() else sizes * np.nan""",
    "laguerre": """def laguerre(n, a, z):
    before, value = 0, 1
    for k in range(n):
        before, value = value, ((2*k + 1 + a - z)*value - (k + a)*before)/(k + 1)
    return value""",
}

R = {
    "pick": """pick <- function(condition, yes, no) ifelse(condition & rep(TRUE, length(yes + no)), yes, no)""",
    "polynomial_roots": """polynomial_roots <- function(coefficients) {
  n <- length(coefficients) - 1
  roots <- as.complex(eigen(rbind(-coefficients[-1] / coefficients[1], diag(1, n - 1, n)), FALSE)$values)
  roots[order(-Re(roots), abs(Im(roots)), -Im(roots))]
}""",
    "linear_solution": """linear_solution <- function(rows, right) {
  a <- matrix(as.complex(rows), length(right))
  sizes <- apply(abs(a), 1, max)
  if (all(is.finite(sizes))) solve(t(a / sizes), right) / sizes else right * NaN
}""",
    "laguerre": """laguerre <- function(n, a, z) {
  pair <- list(0, 1)
  for (k in seq_len(n) - 1) pair <- list(pair[[2]], ((2*k + 1 + a - z)*pair[[2]] - (k + a)*pair[[1]])/(k + 1))
  pair[[2]]
}""",
}

JULIA = {
    "polynomial_roots": """using LinearAlgebra

function polynomial_roots(coefficients)
    companion = diagm(-1 => ones(eltype(coefficients), length(coefficients) - 2))
    companion[1, :] = -coefficients[2:end] / coefficients[1]
    return sort(complex(eigvals(companion)), by = r -> (-real(r), abs(imag(r)), -imag(r)))
end""",
    "linear_solution": """function linear_solution(rows, right)
    a = reshape(rows, length(right), :)
    sizes = vec(maximum(abs.(a), dims = 2))
    return (permutedims(a ./ sizes) \\ right) ./ sizes
end""",
    "laguerre": """function laguerre(n, a, z)
    before, value = 0.0, 1.0
    for k in 0:n-1
        before, value = value, ((2 * k + 1 + a - z) * value - (k + a) * before) / (k + 1)
    end
    return value
end""",
}

MATLAB = {
    "pick": """function value = pick(condition, yes, no)
  if condition, value = yes; else, value = no; end
end""",
    "polynomial_roots": """function found = polynomial_roots(coefficients)
  found = roots(coefficients);
  [~, order] = sortrows([-real(found), abs(imag(found)), -imag(found)]);
  found = found(order);
end""",
    "linear_solution": """function found = linear_solution(rows, right)
  a = reshape(rows, numel(right), []).';
  sizes = max(abs(a));
  found = ((a ./ sizes) \\ right.') ./ sizes.';
end""",
    "laguerre": """function value = laguerre(n, a, z)
  pair = [0, 1];
  for k = 0:n-1, pair = [pair(2), ((2*k + 1 + a - z)*pair(2) - (k + a)*pair(1))/(k + 1)]; end
  value = pair(2);
end""",
}

C = {
    "polynomial_roots": """\
/* The n roots of a[0] z^n + ... + a[n] by the Durand-Kerner iteration, by falling real part. */
static void polynomial_roots(int n, const double complex *a, double complex *z)
{
    double radius = 0;
    for (int k = 1; k <= n; k++)
        radius = fmax(radius, 2 * pow(fabs(a[k] / a[0]), 1.0 / k));
    for (int k = 0; k < n; k++)
        z[k] = radius * exp(I * (0.4 + 6.283185307179586 * k / n));
    for (int round = 0, settled = 0; round < 2000 && settled < 3; round++, settled++)
        for (int k = 0; k < n; k++) {
            double complex top = a[0], bottom = a[0];
            for (int j = 0; j < n; j++) {
                top = top * z[k] + a[j + 1];
                bottom *= j == k ? 1 : z[k] - z[j];
            }
            z[k] -= top / bottom;
            if (fabs(top / bottom) > 1e-10 * fabs(z[k]))
                settled = 0;
        }
    for (int k = 1; k < n; k++)
        for (int j = k; j > 0; j--) {
            double complex gap = z[j] - z[j - 1], moved = z[j];
            if ((fabs(creal(gap)) > 1e-10 * fabs(z[j]) ? creal(gap) : cimag(gap)) <= 0)
                break;
            z[j] = z[j - 1];
            z[j - 1] = moved;
        }
}""",
    "linear_solution": """\
/* The solution z of a z = b by Gauss-Jordan elimination. The n rows of a follow each other. */
static void linear_solution(int n, double complex *a, double complex *b, double complex *z)
{
    for (int k = 0; k < n; k++) {
        int p = k;
        for (int i = k; i < n; i++)
            if (fabs(a[i*n + k]) > fabs(a[p*n + k]))
                p = i;
        double complex pivot = isfinite(fabs(a[p*n + k])) ? a[p*n + k] : NAN, top = b[p] / pivot;
        for (int j = k; j < n; j++)
            z[j] = a[p*n + j] / pivot, a[p*n + j] = a[k*n + j];
        b[p] = b[k];
        for (int i = 0; i < n; i++) {
            double complex factor = a[i*n + k];
            for (int j = k; j < n; j++)
                a[i*n + j] = i == k ? z[j] : a[i*n + j] - factor * z[j];
            b[i] = i == k ? top : b[i] - factor * top;
        }
    }
    for (int k = 0; k < n; k++)
        z[k] = b[k];
}""",
    "laguerre": """static double laguerre(int n, double a, double z)
{
    double before = 0, value = 1;
    for (int k = 0; k < n; k++) {
        double next = ((2*k + 1 + a - z)*value - (k + a)*before)/(k + 1);
        before = value;
        value = next;
    }
    return value;
}""",
}


def called(routines: dict[str, str], body: list[str]) -> list[str]:
    """Those of a language's routines that some lines call."""
    calls = re.findall(r"(\w+)\(", "\n".join(body))
    return [text for name, text in routines.items() if name in calls]
