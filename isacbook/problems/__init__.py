"""The problems P1, P2 and P3: one to a file, as a loss and its gradient.

Both criteria are functions of an error covariance E: the MSE is Tr E, and minus the MI is
log det E up to a constant. Either changes by Tr(Ω dE), where the weighting matrix Ω is I
for the MSE and E⁻¹ for the MI. The *loss* is the paper's weighted MSE, or minus its
weighted MI. A *gradient* is the derivative with respect to the conjugate of the variable,
so that d loss = 2 Re Tr(gradientᴴ dW). Chapter 10 derives them.
"""
